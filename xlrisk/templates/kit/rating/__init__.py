"""From a listing to each layer's fitted loss: what the templates that quote an excess of loss programme share."""
