"""The fleet's stock problem: its inputs, its stock points and its solution."""
