import { disk } from '../store/disk.js';

/**
 * Gives a task to a session, and lasts until the session has done it. A signal to stop goes on to the session, since nothing
 * else can stop the task. The session's log follows, from where the task began.
 */
const RELAY = `
task=$1; given=$2; session=$3; log=$4; from=$5; to_remove=$6
echo "This job was given to a Spark that was up already. Until it ends, its log is $log"
trap 'kill -KILL -$session; exit 143' TERM
cp "$task" "$given.partial" && mv "$given.partial" "$given" && : > "$given.given" || exit
is_up() { kill -0 $session 2> /dev/null && [ ! -e "\${log%/*}/exit" ]; }
while [ -e "$given" ] && is_up; do sleep 0.1; done
tail -c +$from "$log"
[ ! -e "$given" ]; status=$?
[ $status = 0 ] || status=$(cat "\${log%/*}/exit" 2> /dev/null || echo 137)
[ -z "$to_remove" ] || rm -rf "$to_remove"
exit $status
`;

interface Session {
  pid: number;
  log: string;
  /** Its folder, if this task is its only one. */
  toRemove: string | undefined;
}

/** The process that stands for a run's job, to be found, watched and stopped like any other. `given` is in the inbox. */
export async function relayCommand(task: string, given: string, { pid, log, toRemove }: Session): Promise<string[]> {
  const logged = toRemove ? 0 : ((await disk.stat(log))?.size ?? 0);
  return ['/bin/sh', '-c', RELAY, 'sh', task, given, String(pid), log, String(logged + 1), toRemove ?? ''];
}
