"""The torque laws. Each is one file that defines MODEL."""
