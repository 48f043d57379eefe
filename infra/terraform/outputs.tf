output "archive" {
  description = "What to give --archive."
  value       = google_storage_bucket.archive.url
}

output "inbox" {
  description = "Where trial folders, zips and tars are delivered."
  value       = google_storage_bucket.inbox.url
}

output "image_name" {
  description = "Where to push the image, without its tag."
  value       = local.image_name
}

output "report" {
  description = "Where the report is, if there is one."
  value       = one(google_storage_bucket.report[*].url)
}
