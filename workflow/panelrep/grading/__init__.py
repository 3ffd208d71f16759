"""Keys, datasets for each student, marking and exports."""
