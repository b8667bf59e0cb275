-- Runs a batch of commands as one step, if its guards still hold. See connection.py for why.
-- ARGV: the mode, the number of guards, then each command as its length and its words.
-- A guard is a reading command with the reply that it must still give as its last word.
local mode, guards = ARGV[1], tonumber(ARGV[2])
local commands, at = {}, 3
while at <= #ARGV do
  local length = tonumber(ARGV[at])
  commands[#commands + 1] = {unpack(ARGV, at + 1, at + length)}
  at = at + length + 1
end

for index = 1, guards do
  local expected = table.remove(commands[index])
  if tostring(redis.call(unpack(commands[index])) or '') ~= expected then
    return false
  end
end

-- A script is not rolled back, so a refusal must come before the first write. Redis 6 can't be asked.
for index = guards + 1, redis.acl_check_cmd and #commands or 0 do
  local command = commands[index]
  if not redis.acl_check_cmd(unpack(command)) then
    return {err = 'NOPERM the user may not run ' .. command[1] .. ' ' .. (command[2] or '')}
  end
end
if mode == 'rights' then
  return {}
end

-- Redis lets a script pass maxmemory once it has run a write that needs no memory.
if mode == 'always' then
  redis.pcall('DEL', 'ucsdp:nothing')
end

local replies = {}
for index = guards + 1, #commands do
  local reply = redis.pcall(unpack(commands[index]))
  if type(reply) == 'table' and reply.err then
    return reply
  end
  replies[index - guards] = reply
end
return replies
