"""The tables, by topic. Every `Table` declared here is served."""
