-- A tuning's slot follows from its options, so that two which differ in horizon, batch size or tolerance
-- never replace each other. Its standing is 2 if its cocktail became the best of its slot, 1 if it may
-- otherwise matter to what is served, and else 0. The winner that ended last is served.
ALTER TABLE tunings ADD COLUMN standing BIGINT NOT NULL DEFAULT 0;
UPDATE tunings SET standing = 1 WHERE finished_at IS NULL OR status = 'succeeded';
UPDATE tunings SET standing = 2 WHERE id IN (SELECT tuning_id FROM class_cocktails);
CREATE INDEX tunings_standing ON tunings (class_id) WHERE standing > 0;
-- A request that leaves an option open follows the class's first tuning. What was served until now goes
-- before that, so that the upgrade changes nothing that a job fetches.
ALTER TABLE tunings ADD COLUMN precedence BIGINT NOT NULL DEFAULT 0;
UPDATE tunings SET precedence = 1 WHERE standing = 2;
UPDATE tunings SET precedence = 2 WHERE id IN (
    SELECT best.tuning_id FROM class_cocktails AS best JOIN classes ON classes.id = best.class_id
    WHERE best.format = classes.format AND best.guarantee = classes.guarantee AND best.scheme = classes.scheme
);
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
