"""EUROCONTROL NEST exports: their files, and the control centres that they describe."""
