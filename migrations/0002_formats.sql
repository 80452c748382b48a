-- A class keeps the best cocktail of each format apart. All so far are of format 1.
--
-- The table has a new name, so that a replica of the release before fails to read it. That would
-- serve a cocktail of format 2 with part of its guarantee dropped.
CREATE TABLE class_cocktails (
    class_id TEXT NOT NULL REFERENCES classes (id),
    format BIGINT NOT NULL,
    guarantee TEXT NOT NULL,
    scheme TEXT NOT NULL,
    tuning_id TEXT NOT NULL REFERENCES tunings (id),
    PRIMARY KEY (class_id, format, guarantee, scheme)
);
INSERT INTO class_cocktails (class_id, format, guarantee, scheme, tuning_id)
    SELECT class_id, 1, guarantee, scheme, tuning_id FROM best_cocktails;
DROP TABLE best_cocktails;

-- The format of the first tuning.
ALTER TABLE classes ADD COLUMN format BIGINT NOT NULL DEFAULT 1;
