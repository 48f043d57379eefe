variable "project" {
  description = "The id of the Google Cloud project, best one that holds nothing else."
  type        = string
}

variable "region" {
  description = "Where the buckets, images and jobs are, such as europe-west2."
  type        = string
}

variable "image_tag" {
  description = "The tag of an image that has been pushed. Until it is given there is no job."
  type        = string
  default     = null
}

variable "schedule" {
  description = "When the job runs, as a cron expression."
  type        = string
  default     = "0 2 * * *"
}

variable "time_zone" {
  description = "The zone of the schedule, such as Europe/London."
  type        = string
  default     = "Etc/UTC"
}

variable "settle" {
  description = "A delivery that changed within this time waits for the next night."
  type        = string
  default     = "30 min"

  validation {
    condition     = can(regex("^[0-9]+(\\.[0-9]+)? ?(s|min|h)$", var.settle))
    error_message = "Give a time in s, min or h, such as \"30 min\"."
  }
}

variable "keep_going" {
  description = "Whether to ingest the sound runs of a trial that has faulty ones."
  type        = bool
  default     = false
}

variable "report" {
  description = "Whether the job keeps the report up to date, in a bucket that readers may read."
  type        = bool
  default     = false
}

variable "report_units" {
  description = "The report's units: us or si."
  type        = string
  default     = "us"

  validation {
    condition     = contains(["us", "si"], var.report_units)
    error_message = "The units are us or si."
  }
}

variable "gc_keep_last" {
  description = "How many snapshots of each method a scheduled gc keeps. Until it is given, nothing is deleted."
  type        = number
  default     = null

  validation {
    condition     = var.gc_keep_last == null || can(regex("^[1-9][0-9]*$", var.gc_keep_last))
    error_message = "Give a whole number, at least 1."
  }
}

variable "gc_schedule" {
  description = "When gc runs, as a cron expression. Choose a time when no other job does."
  type        = string
  default     = "0 22 * * 0"
}

variable "retries" {
  description = "How often a night that fails is tried again. Each try reuses the work of the last."
  type        = number
  default     = 2

  validation {
    condition     = contains(range(11), var.retries)
    error_message = "Cloud Run allows 0 to 10 retries."
  }
}

variable "alert_emails" {
  description = "Who is told of a job that failed or never ran. Otherwise alerts show only in Google's console."
  type        = set(string)
  default     = []
}

variable "alert_after_hours" {
  description = "An alert is raised when no night has ended for this long. Allow for the schedule and for a long night."
  type        = number
  default     = 30

  validation {
    condition     = can(regex("^[1-9][0-9]*$", var.alert_after_hours))
    error_message = "Give a whole number of hours."
  }
}

variable "job_limits" {
  description = "The job's machine. Its temporary files count against its memory."
  type        = object({ cpu = string, memory = string })
  default     = { cpu = "4", memory = "16Gi" }
}

variable "dataflow" {
  description = "Whether the job hands its pipeline to Dataflow rather than use its own cores."
  type        = bool
  default     = false
}

variable "max_workers" {
  description = "The most machines that Dataflow may start."
  type        = number
  default     = 10
}

variable "readers" {
  description = "Who may query the archive, as IAM members such as group:ADDRESS."
  type        = set(string)
  default     = []
}

variable "uploaders" {
  description = "Who may add, replace and remove deliveries in the inbox, as IAM members."
  type        = set(string)
  default     = []
}

variable "method_owners" {
  description = "Who may change the archive, as registering a method does, as IAM members."
  type        = set(string)
  default     = []
}
