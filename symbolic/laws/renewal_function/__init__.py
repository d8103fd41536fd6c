"""The renewal function of a law: in closed form by its transform, or else as a node for the numerical solver."""
