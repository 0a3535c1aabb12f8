"""What a report needs from the disk and leaves on it: templates and logo, file names, the PDF."""
