/** What the server has used so far. Its command count includes those that scripts call. */
export async function redisUsage(redis) {
  const info = await redis.info();
  const field = (name) => Number(new RegExp(`^${name}:(.*)`, 'm').exec(info)[1]);
  return {
    cpuSeconds: field('used_cpu_sys') + field('used_cpu_user'),
    bytes: field('used_memory'),
    commands: field('total_commands_processed'),
  };
}
