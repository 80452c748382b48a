-- Where the search found a trial, as JSON. NULL for one that was made before this was kept.
ALTER TABLE trials ADD COLUMN origin TEXT;
-- No renewal of a trial's lease goes beyond this. NULL until it is handed out.
ALTER TABLE trials ADD COLUMN deadline BIGINT;
