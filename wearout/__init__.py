"""The front door: public names, the model language, renderers and the command line."""
