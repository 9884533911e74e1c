"""What guides a search: tables learned from resources, their products, and Lagrangian prices."""
