FROM replacements_due ORDER BY due_in_h, name, asset LIMIT $most
