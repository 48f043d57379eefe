locals {
  job_count = var.image_tag == null ? 0 : 1
  image     = var.image_tag == null ? "" : "${local.image_name}:${var.image_tag}"

  nightly_arguments = [
    "nightly",
    "--inbox=${google_storage_bucket.inbox.url}",
    "--archive=${google_storage_bucket.archive.url}",
    "--settle=${var.settle}",
  ]

  keep_going_arguments = !var.keep_going ? [] : [
    "--keep-going",
  ]
}

resource "google_service_account" "job" {
  account_id   = "slamline-job"
  display_name = "slamline: the nightly job"

  depends_on = [google_project_service.needed]
}

resource "google_storage_bucket_iam_member" "job_inbox" {
  bucket = google_storage_bucket.inbox.name
  role   = "roles/storage.objectViewer"
  member = google_service_account.job.member
}

resource "google_storage_bucket_iam_member" "job_archive" {
  bucket = google_storage_bucket.archive.name
  role   = "roles/storage.objectUser"
  member = google_service_account.job.member
}

resource "google_cloud_run_v2_job" "nightly" {
  count = local.job_count

  name                = "slamline-nightly"
  location            = var.region
  deletion_protection = false

  template {
    template {
      service_account = google_service_account.job.email
      timeout         = "72000s"

      # For a machine that is lost or an outage that outlasts the flow's own retries.
      max_retries = var.retries

      containers {
        image   = local.image
        command = ["slamline"]
        args    = concat(local.nightly_arguments, local.keep_going_arguments, local.report_arguments, local.dataflow_arguments)

        resources {
          limits = var.job_limits
        }
      }
    }
  }
}

resource "google_service_account" "scheduler" {
  account_id   = "slamline-scheduler"
  display_name = "slamline: starts the scheduled jobs"

  depends_on = [google_project_service.needed]
}

resource "google_cloud_run_v2_job_iam_member" "scheduler" {
  count = local.job_count

  name     = google_cloud_run_v2_job.nightly[0].name
  location = var.region
  role     = "roles/run.invoker"
  member   = google_service_account.scheduler.member
}

resource "google_cloud_scheduler_job" "nightly" {
  count = local.job_count

  name      = "slamline-nightly"
  region    = var.region
  schedule  = var.schedule
  time_zone = var.time_zone

  # These repeat a request to start the job that was not accepted.
  retry_config {
    retry_count          = 3
    min_backoff_duration = "60s"
  }

  http_target {
    http_method = "POST"
    uri         = "https://run.googleapis.com/v2/${google_cloud_run_v2_job.nightly[0].id}:run"

    oauth_token {
      service_account_email = google_service_account.scheduler.email
    }
  }
}
