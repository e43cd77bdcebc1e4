"""What users write and keep: bench specifications and files, memory images and state files."""
