import { HAS_FAILED } from "../../store/_rows.ts";
import { BY_INDEX } from "./_planning.ts";

function latest(condition: string, time: string): string {
  return `ids := ARRAY(SELECT id FROM tickwire.jobs
    WHERE ${condition} AND (${time}, id) < ($2, $3)
    ORDER BY ${time} DESC, id DESC LIMIT $5)`;
}

/** The first jobs of each value of `lane`, the columns that lead their index. */
function soonest(condition: string, lane: readonly string[]): string {
  const jobs = `tickwire.jobs WHERE state = 'pending' AND ${condition}`;
  const current = lane.map((column) => `l.${column}`);
  return `(WITH RECURSIVE lanes AS (
      (SELECT ${lane} FROM ${jobs} ORDER BY ${lane} LIMIT 1)
      UNION ALL SELECT n.* FROM lanes l, LATERAL (
        SELECT ${lane} FROM ${jobs} AND (${lane}) > (${current})
        ORDER BY ${lane} LIMIT 1) n)
    SELECT f.* FROM lanes l, LATERAL (
      SELECT due_at, id FROM ${jobs} AND (${lane}) = (${current})
        AND (due_at, id) > ($2, $3)
      ORDER BY due_at, id LIMIT $5) f
    WHERE $4 IS NULL OR l.queue = $4)`;
}

/** What store/_browse.ts does, and the counts. */
export const BROWSE = `
-- A group, the time and the id to go on after, a queue and a limit.
CREATE FUNCTION tickwire.browse(text, bigint, bigint, text, integer)
RETURNS SETOF json LANGUAGE plpgsql STABLE ${BY_INDEX} AS $$
DECLARE
  ids bigint[];
  one bigint;
BEGIN
  CASE $1
    WHEN 'all' THEN ids := ARRAY(
      SELECT id FROM tickwire.jobs WHERE id < $3 ORDER BY id DESC LIMIT $5);
    WHEN 'running' THEN ${latest("state = 'running'", "started_at")};
    WHEN 'failed' THEN ${latest(HAS_FAILED, "ended_at")};
    WHEN 'ended' THEN ${latest("ended_at IS NOT NULL", "ended_at")};
    WHEN 'pending' THEN ids := ARRAY(SELECT id FROM (
      ${soonest("blocked = 0", ["pin", "queue"])}
      UNION ALL ${soonest("blocked > 0", ["queue"])}
    ) firsts ORDER BY due_at, id LIMIT $5);
  END CASE;
  FOREACH one IN ARRAY ids LOOP
    RETURN QUERY SELECT tickwire.describe(j) FROM tickwire.jobs j WHERE id = one;
  END LOOP;
END $$;

CREATE FUNCTION tickwire.counts(OUT pending bigint, OUT running bigint, OUT failed bigint)
LANGUAGE plpgsql STABLE ${BY_INDEX} AS $$
BEGIN
  SELECT j.pending INTO pending FROM tickwire.journal j ORDER BY seq DESC LIMIT 1;
  SELECT count(*) INTO running FROM tickwire.jobs WHERE state = 'running';
  SELECT count(*) INTO failed FROM tickwire.jobs WHERE ${HAS_FAILED};
END $$;
`;
