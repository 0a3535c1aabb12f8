"""What each report may see: the blind data less what is kept back, or the arms under their mask."""
