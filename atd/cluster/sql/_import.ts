import { CHANNEL, EXCLUSIVELY } from "./_tick.ts";

/** The two moments at which the move of a state folder takes the cluster's lock. */
export const IMPORT = `
-- Keeps "span" ids for a move, once, so that each try of it gets the same.
CREATE PROCEDURE tickwire.begin_import(move text, span bigint)
LANGUAGE plpgsql AS $$
DECLARE
  used bigint;
BEGIN
  IF EXISTS (SELECT FROM tickwire.imports WHERE id = move) THEN RETURN; END IF;
  ${EXCLUSIVELY}
  -- tickwire.submit takes its ids without the cluster's lock.
  BEGIN
    SET LOCAL lock_timeout = '1s';
    LOCK tickwire.inbox IN EXCLUSIVE MODE;
  EXCEPTION WHEN lock_not_available THEN
    RAISE 'a transaction that has called tickwire.submit is still open';
  END;
  SELECT CASE WHEN is_called THEN last_value ELSE 0 END INTO used
    FROM tickwire.jobs_id_seq;
  INSERT INTO tickwire.imports (id, shift) VALUES (move, used) ON CONFLICT DO NOTHING;
  -- Last, since no rollback takes it back.
  IF span > 0 THEN PERFORM setval('tickwire.jobs_id_seq', used + span); END IF;
  COMMIT;
END $$;

-- The last step of the transaction that copies. No daemon sees its rows before
-- the commit, so that is all that needs the lock.
CREATE FUNCTION tickwire.end_import(move text, copied bigint, waiting bigint)
RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  entry bigint;
BEGIN
  UPDATE tickwire.imports SET jobs = copied WHERE id = move;
  -- Every node waits for this client's COMMIT.
  SET LOCAL idle_in_transaction_session_timeout = '2s';
  LOCK tickwire.cluster IN EXCLUSIVE MODE;
  entry := tickwire.apply(NULL, NULL, '{}');
  UPDATE tickwire.journal SET pending = pending + waiting WHERE seq = entry;
  PERFORM pg_notify('${CHANNEL}', '');
END $$;
`;
