# Nothing here is made unless `report` is true.

locals {
  report_count = var.report ? 1 : 0

  report_arguments = !var.report ? [] : [
    "--report=${google_storage_bucket.report[0].url}",
    "--units=${var.report_units}",
  ]
}

# Not the archive's bucket, which would keep every old version of every page.
resource "google_storage_bucket" "report" {
  count = local.report_count

  name                        = "${var.project}-slamline-report"
  location                    = var.region
  uniform_bucket_level_access = true
  public_access_prevention    = "enforced"
  force_destroy               = true

  depends_on = [google_project_service.needed]
}

resource "google_storage_bucket_iam_member" "job_report" {
  count = local.report_count

  bucket = google_storage_bucket.report[0].name
  role   = "roles/storage.objectUser"
  member = google_service_account.job.member
}

resource "google_storage_bucket_iam_member" "report_reader" {
  for_each = var.report ? var.readers : []

  bucket = google_storage_bucket.report[0].name
  role   = "roles/storage.objectViewer"
  member = each.key
}
