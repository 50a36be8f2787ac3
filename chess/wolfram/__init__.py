"""Read and write Wolfram Language text. Nothing here evaluates anything or knows any physics."""
