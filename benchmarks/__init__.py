"""wearout beside its peers, in time and in correct digits. Run: python -m benchmarks"""
