"""Reading OpenSCENARIO and OpenDRIVE files, and running their storyboards on the Player FMU."""
