"""What happened, from the record alone: no model is fitted, so none can explain a change away."""
