"""From the catalog to figures and pages."""
