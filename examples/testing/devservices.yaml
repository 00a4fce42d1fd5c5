services:
  postgres:
    init: [db/schema.sql]
profiles:
  seeded:
    services:
      postgres:
        init: [db/schema.sql, db/seed.sql]
