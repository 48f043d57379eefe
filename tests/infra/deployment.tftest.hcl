# Plans for the manual's steps. The provider checks each value, and nothing is sent to Google.
mock_provider "google" {
  override_during = plan

  mock_resource "google_artifact_registry_repository" {
    defaults = { registry_uri = "images.sea-lab.example" }
  }

  mock_resource "google_storage_bucket" {
    defaults = { url = "gs://bucket" }
  }

  mock_resource "google_service_account" {
    defaults = {
      email  = "account@sea-lab.example"
      member = "serviceAccount:account@sea-lab.example"
      name   = "projects/sea-lab/serviceAccounts/account@sea-lab.iam.gserviceaccount.com"
    }
  }
}

variables {
  project       = "sea-lab"
  region        = "europe-west2"
  readers       = ["group:readers@sea-lab.example"]
  uploaders     = ["group:uploaders@sea-lab.example"]
  method_owners = ["group:owners@sea-lab.example"]
}

run "before_an_image" {
  command = plan

  assert {
    condition     = length(google_cloud_run_v2_job.nightly) + length(google_cloud_scheduler_job.nightly) == 0
    error_message = "There must be no job until there is an image."
  }
}

run "with_an_image" {
  command = plan

  variables {
    image_tag = "1"
  }

  assert {
    condition     = google_cloud_run_v2_job.nightly[0].template[0].template[0].containers[0].image == "${output.image_name}:1"
    error_message = "The job must run the image that the manual pushes."
  }

  assert {
    condition     = length(google_project_iam_member.job) + length(google_project_iam_member.worker) == 0
    error_message = "Without Dataflow, no role is granted on the whole project."
  }

  assert {
    condition     = length(google_cloud_run_v2_job.gc) == 0
    error_message = "Nothing may be deleted unless the lab asks for it."
  }
}

run "with_every_setting" {
  command = plan

  variables {
    image_tag    = "1"
    settle       = "2 h"
    keep_going   = true
    report       = true
    report_units = "si"
    gc_keep_last = 30
    retries      = 1
    alert_emails = ["on-call@sea-lab.example"]
  }

  assert {
    condition     = length(setsubtract(["--settle=2 h", "--keep-going", "--report=gs://bucket", "--units=si"], google_cloud_run_v2_job.nightly[0].template[0].template[0].containers[0].args)) == 0
    error_message = "Each setting must reach the job's command line."
  }

  assert {
    condition     = google_cloud_run_v2_job.nightly[0].template[0].template[0].max_retries == 1 && google_cloud_scheduler_job.nightly[0].retry_config[0].retry_count > 0
    error_message = "A night that fails, or fails to start, must be tried again."
  }

  assert {
    condition     = contains(google_cloud_run_v2_job.gc[0].template[0].template[0].containers[0].args, "--keep-last=30") && length(google_cloud_scheduler_job.gc) == 1
    error_message = "gc must be scheduled."
  }

  assert {
    condition     = length(google_monitoring_alert_policy.failed[0].notification_channels) == 1 && length(google_monitoring_alert_policy.never_ran[0].notification_channels) == 1
    error_message = "Both alerts must reach whoever is on call."
  }

  assert {
    condition     = strcontains(google_monitoring_alert_policy.never_ran[0].conditions[0].condition_prometheus_query_language[0].query, "job_name=\"${google_cloud_run_v2_job.nightly[0].name}\"}[30h]")
    error_message = "The alert must watch the nightly job."
  }
}

run "with_wrong_settings" {
  command = plan

  variables {
    settle       = "30"
    report_units = "metric"
    gc_keep_last = 0
    retries      = 11
  }

  expect_failures = [var.settle, var.report_units, var.gc_keep_last, var.retries]
}

run "with_dataflow" {
  command = plan

  variables {
    image_tag = "1"
    dataflow  = true
  }

  assert {
    condition     = contains(google_cloud_run_v2_job.nightly[0].template[0].template[0].containers[0].args, "--sdk_container_image=${output.image_name}:1")
    error_message = "The workers must run the job's image."
  }
}
