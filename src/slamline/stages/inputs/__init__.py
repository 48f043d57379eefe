"""What several stages read: a channel, a structural gauge, a service life. No stage is here."""
