-- A class keeps the best cocktail of each format apart. All so far are of format 1.

CREATE TABLE best_of_each_format (
    class_id TEXT NOT NULL REFERENCES classes (id),
    format BIGINT NOT NULL,
    guarantee TEXT NOT NULL,
    scheme TEXT NOT NULL,
    tuning_id TEXT NOT NULL REFERENCES tunings (id),
    PRIMARY KEY (class_id, format, guarantee, scheme)
);
INSERT INTO best_of_each_format (class_id, format, guarantee, scheme, tuning_id)
    SELECT class_id, 1, guarantee, scheme, tuning_id FROM best_cocktails;
DROP TABLE best_cocktails;
ALTER TABLE best_of_each_format RENAME TO best_cocktails;

-- The format of the first tuning.
ALTER TABLE classes ADD COLUMN format BIGINT NOT NULL DEFAULT 1;
