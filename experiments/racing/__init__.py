"""The parts that the race and the other timed experiments share. Linux only."""
