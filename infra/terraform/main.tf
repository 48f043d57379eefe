terraform {
  required_version = ">= 1.5"

  required_providers {
    google = {
      source  = "hashicorp/google"
      version = "~> 7.0"
    }
  }
}

provider "google" {
  project = var.project
  region  = var.region
}

resource "google_project_service" "needed" {
  for_each = toset(concat(
    ["artifactregistry", "cloudscheduler", "iam", "monitoring", "run", "storage"],
    var.dataflow ? ["cloudresourcemanager", "compute", "dataflow"] : [],
  ))

  service            = "${each.key}.googleapis.com"
  disable_on_destroy = false
}

resource "google_artifact_registry_repository" "images" {
  repository_id = "slamline"
  location      = var.region
  format        = "DOCKER"

  # A job and its workers must not find different code under one tag.
  docker_config {
    immutable_tags = true
  }

  depends_on = [google_project_service.needed]
}

locals {
  image_name = "${google_artifact_registry_repository.images.registry_uri}/slamline"
}
