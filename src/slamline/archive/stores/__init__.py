"""Places to keep bytes: a folder or a Cloud Storage bucket. They know nothing of trials."""
