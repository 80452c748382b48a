-- A matrix that many instances share. Their own bodies then lack it. It goes with the last of them.
CREATE TABLE matrices (
    id TEXT PRIMARY KEY,
    class_id TEXT NOT NULL REFERENCES classes (id),
    body TEXT NOT NULL
);
CREATE INDEX matrices_of_class ON matrices (class_id);

ALTER TABLE instances ADD COLUMN matrix_id TEXT;
-- The column comes after the body, which a list of instances should not have to step over.
CREATE INDEX instances_listed ON instances (class_id, position, matrix_id, added, removed, id, summary);
