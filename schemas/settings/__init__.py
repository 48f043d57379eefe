"""The sections of a method file, by topic. Every `Section` declared here is accepted."""
