"""What goes to the board, and what comes back from it: packs, recommendations, action items and letters."""
