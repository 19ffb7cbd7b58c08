"""From an earthquake to the shaking and ground failure at each site."""
