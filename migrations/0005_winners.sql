-- Tunings whose cocktail became the best of its slot. The slot follows from the tuning's options, so
-- that two which differ in horizon, batch size or tolerance never replace each other. In a slot the
-- winner that ended last is served, whatever format it was stored in.
CREATE TABLE winners (
    tuning_id TEXT PRIMARY KEY REFERENCES tunings (id)
);
INSERT INTO winners (tuning_id) SELECT DISTINCT tuning_id FROM class_cocktails;
DROP TABLE class_cocktails;
ALTER TABLE classes DROP COLUMN guarantee;
ALTER TABLE classes DROP COLUMN scheme;
ALTER TABLE classes DROP COLUMN format;

-- If a POST of the class started the tuning, its options for the class as that POST had it. A digest of
-- them would not outlive a new option.
DROP INDEX tunings_repeated;
ALTER TABLE tunings RENAME COLUMN repeat_key TO posted_options;
UPDATE tunings SET posted_options = options WHERE posted_options IS NOT NULL;

-- `true` now means an intercept with no penalty. A body is compact JSON, and holds no text of a user's.
UPDATE instances SET body = REPLACE(body, '"intercept":true', '"intercept":"penalised"')
    WHERE body LIKE '%"intercept":true%';
