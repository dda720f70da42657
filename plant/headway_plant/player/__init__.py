"""The part of playing an OpenSCENARIO file that runs at every step: motion, and the measures that triggers watch."""
