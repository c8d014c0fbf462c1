ALTER TABLE olq.queries
    ADD COLUMN warning_codes jsonb,
    ADD COLUMN error_code jsonb;

DROP FUNCTION IF EXISTS olq._finish, olq._fail, olq._check_query_numbers, olq._check_query_combination;
