"""The parts of a Result that several commands give alike."""
