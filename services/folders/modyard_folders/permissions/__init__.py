"""Who may do what: the privileges, the policy that checks them, and the grants that give them."""
