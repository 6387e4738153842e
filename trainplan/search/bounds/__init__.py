"""What no plan can beat: capacity cuts, and a lower bound on the fitness."""
