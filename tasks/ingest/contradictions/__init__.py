"""Where a file contradicts the plan. What the file proves is refused; what it only suggests is noted as a doubt."""
