"""From a likelihood and priors to weighted posterior samples and an evidence."""
