# Nothing here is made unless `dataflow` is true.

locals {
  dataflow_count = var.dataflow ? 1 : 0

  dataflow_arguments = !var.dataflow ? [] : [
    "--runner=DataflowRunner",
    "--project=${var.project}",
    "--region=${var.region}",
    "--temp_location=${google_storage_bucket.temp[0].url}/beam",
    "--sdk_container_image=${local.image}",
    "--service_account_email=${google_service_account.worker[0].email}",
    "--subnetwork=${google_compute_subnetwork.workers[0].self_link}",
    "--no_use_public_ips",
    "--max_num_workers=${var.max_workers}",
    # The work is all computing, and each thread holds records in memory.
    "--number_of_worker_harness_threads=1",
  ]
}

resource "google_storage_bucket" "temp" {
  count = local.dataflow_count

  name                        = "${var.project}-slamline-temp"
  location                    = var.region
  uniform_bucket_level_access = true
  public_access_prevention    = "enforced"
  force_destroy               = true

  soft_delete_policy {
    retention_duration_seconds = 0
  }

  lifecycle_rule {
    action {
      type = "Delete"
    }
    condition {
      age = 7
    }
  }

  depends_on = [google_project_service.needed]
}

resource "google_service_account" "worker" {
  count = local.dataflow_count

  account_id   = "slamline-worker"
  display_name = "slamline: Dataflow's workers"

  depends_on = [google_project_service.needed]
}

resource "google_project_iam_member" "worker" {
  count = local.dataflow_count

  project = var.project
  role    = "roles/dataflow.worker"
  member  = google_service_account.worker[0].member
}

resource "google_storage_bucket_iam_member" "worker_archive" {
  count = local.dataflow_count

  bucket = google_storage_bucket.archive.name
  role   = "roles/storage.objectUser"
  member = google_service_account.worker[0].member
}

resource "google_storage_bucket_iam_member" "worker_inbox" {
  count = local.dataflow_count

  bucket = google_storage_bucket.inbox.name
  role   = "roles/storage.objectViewer"
  member = google_service_account.worker[0].member
}

resource "google_storage_bucket_iam_member" "worker_temp" {
  count = local.dataflow_count

  bucket = google_storage_bucket.temp[0].name
  role   = "roles/storage.objectAdmin"
  member = google_service_account.worker[0].member
}

resource "google_artifact_registry_repository_iam_member" "worker" {
  count = local.dataflow_count

  repository = google_artifact_registry_repository.images.name
  location   = var.region
  role       = "roles/artifactregistry.reader"
  member     = google_service_account.worker[0].member
}

resource "google_project_iam_member" "job" {
  count = local.dataflow_count

  project = var.project
  role    = "roles/dataflow.developer"
  member  = google_service_account.job.member
}

resource "google_service_account_iam_member" "job_as_worker" {
  count = local.dataflow_count

  service_account_id = google_service_account.worker[0].name
  role               = "roles/iam.serviceAccountUser"
  member             = google_service_account.job.member
}

# Beam looks the bucket itself up before it stages a job, which no role on objects allows.
resource "google_storage_bucket_iam_member" "job_temp" {
  for_each = toset(var.dataflow ? ["roles/storage.legacyBucketReader", "roles/storage.objectUser"] : [])

  bucket = google_storage_bucket.temp[0].name
  role   = each.key
  member = google_service_account.job.member
}

# Workers have no public address: they reach Google's services and each other, and nothing else.
resource "google_compute_network" "workers" {
  count = local.dataflow_count

  name                    = "slamline"
  auto_create_subnetworks = false

  depends_on = [google_project_service.needed]
}

resource "google_compute_subnetwork" "workers" {
  count = local.dataflow_count

  name                     = "slamline"
  network                  = google_compute_network.workers[0].id
  region                   = var.region
  ip_cidr_range            = "10.10.0.0/22"
  private_ip_google_access = true
}

resource "google_compute_firewall" "between_workers" {
  count = local.dataflow_count

  name        = "slamline-between-workers"
  network     = google_compute_network.workers[0].name
  source_tags = ["dataflow"]
  target_tags = ["dataflow"]

  allow {
    protocol = "tcp"
    ports    = ["12345-12346"]
  }
}
