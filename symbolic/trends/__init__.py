"""The one prover of where a function is positive, rises or falls. Laws, policies, risks and the checker all ask it."""
