"""The negative-binomial model, for counts that may be rare and zones that may be many."""
