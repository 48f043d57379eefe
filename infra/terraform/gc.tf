# Nothing here is made unless `gc_keep_last` is set.

locals {
  gc_count = var.gc_keep_last == null ? 0 : local.job_count

  gc_arguments = var.gc_keep_last == null ? [] : [
    "gc",
    "--archive=${google_storage_bucket.archive.url}",
    "--keep-last=${var.gc_keep_last}",
    "--delete",
  ]
}

resource "google_cloud_run_v2_job" "gc" {
  count = local.gc_count

  name                = "slamline-gc"
  location            = var.region
  deletion_protection = false

  template {
    template {
      service_account = google_service_account.job.email
      timeout         = "14400s"

      # It gives way to any other job, which would still be running at once afterwards.
      max_retries = 0

      containers {
        image   = local.image
        command = ["slamline"]
        args    = local.gc_arguments

        resources {
          limits = var.job_limits
        }
      }
    }
  }
}

resource "google_cloud_run_v2_job_iam_member" "scheduler_gc" {
  count = local.gc_count

  name     = google_cloud_run_v2_job.gc[0].name
  location = var.region
  role     = "roles/run.invoker"
  member   = google_service_account.scheduler.member
}

resource "google_cloud_scheduler_job" "gc" {
  count = local.gc_count

  name      = "slamline-gc"
  region    = var.region
  schedule  = var.gc_schedule
  time_zone = var.time_zone

  http_target {
    http_method = "POST"
    uri         = "https://run.googleapis.com/v2/${google_cloud_run_v2_job.gc[0].id}:run"

    oauth_token {
      service_account_email = google_service_account.scheduler.email
    }
  }
}
