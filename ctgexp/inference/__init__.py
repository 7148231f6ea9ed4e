"""A saved model: one or more pipelines, each with its fold models, whose scores are averaged."""
