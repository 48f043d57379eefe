"""The stages, by topic. Each turns an analysis into rows, and every one declared here is run."""
