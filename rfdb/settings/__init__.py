"""Every parameter, declared once as data, and the presets."""
