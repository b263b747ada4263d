"""The engine for phase-type claims under Markov arrivals, with the surplus as a fluid."""
