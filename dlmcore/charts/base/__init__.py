"""What every chart is built from: the theme, fans and maps."""
