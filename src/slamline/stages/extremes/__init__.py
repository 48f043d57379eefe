"""The stages that count wave cycles and predict a service life's largest loads."""
