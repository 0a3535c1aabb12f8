"""What an amendment does to the primary analysis's data, found by reading one export under two plans."""
