import { BY_INDEX } from "./_planning.ts";
import { ANEW, EXCLUSIVELY } from "./_tick.ts";

/** What a daemon does between ticks: joining, output and the history. */
export const UPKEEP = `
CREATE PROCEDURE tickwire.enter(given jsonb, INOUT answer json) LANGUAGE plpgsql AS $$
DECLARE
  me tickwire.nodes := jsonb_populate_record(NULL::tickwire.nodes, given);
  holder tickwire.nodes;
  former tickwire.nodes;
BEGIN
  ${EXCLUSIVELY}
  me.seen_at := tickwire.now();
  me.expires_at := me.seen_at + me.lease;
  DELETE FROM tickwire.nodes WHERE name = me.name AND folder <> me.folder
    RETURNING * INTO holder;
  IF holder.expires_at >= me.seen_at THEN
    RAISE 'the name % is that of a node with another state folder, whose lease lasts % s more. Give this one another with --node',
      me.name, ceil((holder.expires_at - me.seen_at) / 1000.0);
  END IF;
  -- A container may come back under another name, with its folder and its jobs.
  DELETE FROM tickwire.nodes WHERE folder = me.folder RETURNING * INTO former;
  IF former.name <> me.name THEN
    UPDATE tickwire.jobs SET node = me.name WHERE state = 'running' AND node = former.name;
    UPDATE tickwire.jobs SET owed_to = me.name WHERE owed_to = former.name;
  END IF;
  me.draining := coalesce(former.draining, holder.draining, false);
  INSERT INTO tickwire.nodes SELECT (me).*;
  answer := json_build_object(
    'at', me.seen_at, 'since', (SELECT max(seq) FROM tickwire.journal));
  COMMIT;
END $$;

-- A node that stops with no job running has no more use for its lease.
CREATE PROCEDURE tickwire.leave(text) LANGUAGE plpgsql AS $$
BEGIN
  ${EXCLUSIVELY}
  UPDATE tickwire.nodes n SET expires_at = tickwire.now() - 1, session = ''
  WHERE session = $1 AND NOT EXISTS (
    SELECT FROM tickwire.jobs WHERE state = 'running' AND node = n.name);
  COMMIT;
END $$;

CREATE PROCEDURE tickwire.drain(text, boolean, INOUT known boolean)
LANGUAGE plpgsql AS $$
BEGIN
  ${EXCLUSIVELY}
  UPDATE tickwire.nodes SET draining = $2 WHERE name = $1;
  known := FOUND;
  COMMIT;
END $$;

-- Adds what is new in a piece of output, after dropping all from "cut" on. It
-- gives the size that is then stored, or null if the attempt is not the node's.
CREATE PROCEDURE tickwire.add_output(
  writer text, job_id bigint, nth integer, place bigint, piece bytea, cut boolean,
  INOUT size bigint
) LANGUAGE plpgsql AS $$
DECLARE
  j tickwire.jobs;
BEGIN
  ${ANEW}
  j := tickwire.find(to_jsonb(job_id));
  IF (j.state, j.node, tickwire.attempt(j)) IS DISTINCT FROM ('running', writer, nth) THEN
    RETURN;
  END IF;
  IF cut THEN
    DELETE FROM tickwire.outputs WHERE job = job_id AND attempt = nth AND start >= place;
    UPDATE tickwire.outputs SET data = substr(data, 1, (place - start)::integer)
      WHERE job = job_id AND attempt = nth AND start + length(data) > place;
  END IF;
  size := tickwire.output_size(job_id, nth);
  IF size >= place AND size < place + length(piece) THEN
    INSERT INTO tickwire.outputs
      VALUES (job_id, nth, size, substr(piece, (size - place)::integer + 1))
      ON CONFLICT DO NOTHING;
    size := tickwire.output_size(job_id, nth);
  END IF;
  COMMIT;
END $$;

-- The ended jobs that are past the history's age, its number or its size.
CREATE FUNCTION tickwire.expired(since float8, most float8, room float8)
RETURNS TABLE (id bigint, attempts integer, owed boolean)
LANGUAGE sql STABLE ${BY_INDEX} AS $$
  SELECT id, coalesce(jsonb_array_length(attempts), 1), owed FROM (
    SELECT id, ended_at, attempts,
      owed_to IS NOT NULL AND EXISTS (SELECT FROM tickwire.nodes WHERE hooked) AS owed,
      row_number() OVER newest AS place, sum(output_size::float8) OVER newest AS bytes
    FROM tickwire.jobs WHERE ended_at IS NOT NULL
    WINDOW newest AS (ORDER BY ended_at DESC, id DESC ROWS UNBOUNDED PRECEDING)
  ) AS history
  WHERE ended_at < since OR (place > most OR bytes > room AND place > 1) AND NOT owed
$$;

CREATE PROCEDURE tickwire.forget(ids jsonb) LANGUAGE plpgsql AS $$
DECLARE
  gone bigint[];
  used bigint[];
BEGIN
  ${EXCLUSIVELY}
  SET LOCAL enable_seqscan = off;
  SET LOCAL jit = off;
  WITH deleted AS (
    DELETE FROM tickwire.jobs
    WHERE id = ANY (ARRAY(SELECT jsonb_array_elements(ids)::bigint))
      AND state NOT IN ('pending', 'running')
    RETURNING id, environment
  ) SELECT array_agg(id), array_agg(DISTINCT environment) INTO gone, used FROM deleted;
  DELETE FROM tickwire.outputs WHERE job = ANY (gone);
  DELETE FROM tickwire.environments e WHERE id = ANY (used)
    AND NOT EXISTS (SELECT FROM tickwire.jobs WHERE environment = e.id);
  COMMIT;
END $$;

-- Old keys go, and so do the nodes that have been down for 30 days.
CREATE PROCEDURE tickwire.tidy(before bigint) LANGUAGE plpgsql AS $$
BEGIN
  ${ANEW}
  DELETE FROM tickwire.keys WHERE used_at < before;
  ${EXCLUSIVELY}
  DELETE FROM tickwire.nodes n WHERE expires_at < tickwire.now() - 2592000000
    AND NOT EXISTS (SELECT FROM tickwire.jobs WHERE state = 'running' AND node = n.name);
  COMMIT;
END $$;
`;
