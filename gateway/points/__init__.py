"""Point tables (点位表): places for panels that send only numbers."""
