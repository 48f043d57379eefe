locals {
  alert_channels = [for channel in google_monitoring_notification_channel.email : channel.name]

  # A retry passes over a trial that the first try refused, and so succeeds. Every try must count.
  failures = {
    "A try did not succeed" = "metric.type = \"run.googleapis.com/job/completed_task_attempt_count\" AND metric.labels.result != \"succeeded\""
    "The job failed"        = "metric.type = \"run.googleapis.com/job/completed_execution_count\" AND metric.labels.result = \"failed\""
  }

  nights = "run_googleapis_com:job_completed_execution_count{monitored_resource=\"cloud_run_job\",job_name=\"slamline-nightly\"}"
}

resource "google_monitoring_notification_channel" "email" {
  for_each = var.alert_emails

  display_name = "slamline: ${each.key}"
  type         = "email"
  labels       = { email_address = each.key }

  depends_on = [google_project_service.needed]
}

resource "google_monitoring_alert_policy" "failed" {
  count = local.job_count

  display_name          = "slamline: a job failed"
  combiner              = "OR"
  notification_channels = local.alert_channels

  dynamic "conditions" {
    for_each = local.failures

    content {
      display_name = conditions.key

      condition_threshold {
        filter          = "resource.type = \"cloud_run_job\" AND resource.labels.job_name = starts_with(\"slamline-\") AND ${conditions.value}"
        comparison      = "COMPARISON_GT"
        threshold_value = 0
        duration        = "0s"

        aggregations {
          alignment_period   = "300s"
          per_series_aligner = "ALIGN_SUM"
        }
      }
    }
  }

  # An alert that is still open would hide the next night's failure.
  alert_strategy {
    auto_close = "3600s"
  }

  documentation {
    content = "The job's log in Cloud Run gives the cause, and so does `slamline status --archive ${google_storage_bucket.archive.url}`."
  }

  depends_on = [google_project_service.needed]
}

resource "google_monitoring_alert_policy" "never_ran" {
  count = local.job_count

  display_name          = "slamline: the nightly job has not run"
  combiner              = "OR"
  notification_channels = local.alert_channels

  # Google's own condition for an absent metric cannot wait as long as a day.
  conditions {
    display_name = "No night has ended in ${var.alert_after_hours} hours"

    condition_prometheus_query_language {
      query               = "(sum(sum_over_time(${local.nights}[${var.alert_after_hours}h])) or vector(0)) < 1"
      evaluation_interval = "600s"

      # The metric does not exist until the job has first run.
      disable_metric_validation = true
    }
  }

  documentation {
    content = "Check that slamline-nightly is enabled in Cloud Scheduler, and whether it is still running in Cloud Run."
  }

  depends_on = [google_project_service.needed]
}
