--- Coroutines that wait for the server, so that the client reads top-down and Neovim stays free.
local message = require("chunkls.message")

local M = {}

--- Work that ends within this time feels like any other command. Longer work goes on behind.
local PATIENCE_MS = 150
local SLICE_MS = 10
local TIMED_OUT, INTERRUPTED = -1, -2

---@class chunkls.Failure
---@field message? string Absent if there is nobody to tell, as when the buffer was closed.
---@field code? string The protocol's `data.code`, `SERVER_STOPPED` or `CLOSED`.

---@class chunkls.Task
---@field done boolean
---@field ok? boolean

local unfinished = 0
--- How many tasks are on the call stack. None of them can go on until the caller returns.
local depth = 0
--- How many callers are waiting, during which no key is acted on.
local waiters = 0
local is_insisting = false

--- What CTRL-C does. `chunkls.progress` sets it, to stop the long requests.
function M.on_interrupt() end

---@param text string
---@param code? string
function M.fail(text, code)
  error({ message = text, code = code }, 0)
end

---@type table<thread, fun(ok: boolean, result: any)>
local endings = {}

---@param thread thread
local function resume(thread, ...)
  depth = depth + 1
  local ok, result = coroutine.resume(thread, ...)
  depth = depth - 1
  if coroutine.status(thread) ~= "dead" then
    return
  end
  if not ok and type(result) ~= "table" then
    -- An Ex command's error is the user's to read, and anything else is a fault here.
    local text = tostring(result)
    result = { message = text:match("Vim%(%a+%):(E%d+:.*)") or debug.traceback(thread, text) }
  end
  local ending = endings[thread]
  endings[thread] = nil
  ending(ok, result)
end

---@param body fun(): any
---@param ending fun(ok: boolean, result: any)
local function launch(body, ending)
  local thread = coroutine.create(body)
  endings[thread] = ending
  resume(thread)
end

--- Suspends the running task until `start` calls back, and returns what it was called with.
---@param start fun(callback: fun(first: any, second: any))
---@return any, any
function M.await(start)
  local thread, suspended, answer = coroutine.running(), false, nil
  start(function(first, second)
    answer = { first, second }
    if suspended then
      resume(thread)
    end
  end)
  if not answer then
    suspended = true
    coroutine.yield()
  end
  return answer[1], answer[2]
end

--- As `pcall`, across which Lua 5.1 cannot yield.
---@param body fun(): any
---@return boolean ok
---@return any|chunkls.Failure result
function M.try(body)
  return M.await(function(callback)
    launch(body, callback)
  end)
end

--- Runs `body`, and then `clean_up` whatever came of it.
---@generic T
---@param body fun(): T
---@param clean_up fun(ok: boolean)
---@return T
function M.finally(body, clean_up)
  local ok, result = M.try(body)
  clean_up(ok)
  if not ok then
    error(result, 0)
  end
  return result
end

--- Starts a task and returns at once. A failure is shown to the user.
---@param body fun()
---@return chunkls.Task
function M.spawn(body)
  local task = { done = false }
  unfinished = unfinished + 1
  launch(body, function(ok, result)
    unfinished = unfinished - 1
    task.done, task.ok = true, ok
    if not ok and result.message then
      local tell = result.code == "CANCELLED" and message.warn or message.error
      tell(result.message)
    end
  end)
  return task
end

---@param timeout_ms number
---@param is_over fun(): boolean
---@return boolean interrupted
local function hold(timeout_ms, is_over)
  local reason
  waiters = waiters + 1
  -- In slices, since Neovim 0.7 looks for CTRL-C only when the time is up.
  for _ = 1, math.ceil(timeout_ms / SLICE_MS) do
    reason = select(2, vim.wait(SLICE_MS, is_over))
    if reason ~= TIMED_OUT then
      break
    end
  end
  waiters = waiters - 1
  return reason == INTERRUPTED
end

--- CTRL-C stops long work, and the wait goes on briefly to learn whether that came in time.
---@param is_over fun(): boolean
---@param timeout_ms? integer
---@return boolean
local function wait(is_over, timeout_ms)
  if depth == 0 and not is_over() and hold(timeout_ms or math.huge, is_over) then
    M.on_interrupt()
    hold(PATIENCE_MS, is_over)
  end
  return is_over()
end

--- Runs a task and waits for its end, or for `timeout_ms`.
---@param body fun()
---@param timeout_ms? integer
---@return chunkls.Task
function M.block(body, timeout_ms)
  is_insisting = false
  local task = M.spawn(body)
  wait(function()
    return task.done
  end, not is_insisting and timeout_ms or nil)
  return task
end

--- At the start of a task: makes its caller wait for the end, however long that takes.
function M.insist()
  is_insisting = true
end

--- Whether Neovim is held by a wait, so that what the user types has no effect yet.
---@return boolean
function M.holds_editor()
  return waiters > 0
end

--- In a macro or on Neovim's command line, what follows a command counts on its end.
---@return boolean
local function is_scripted()
  return vim.fn.reg_executing() ~= "" or vim.v.vim_did_enter == 0
end

--- Runs a user's command.
---@param body fun()
---@return chunkls.Task
function M.run(body)
  return M.block(body, not is_scripted() and PATIENCE_MS or nil)
end

--- Runs a motion. Keys that wait already, as in `:normal 9000000Gdd`, are meant for where it leads.
---@param body fun()
---@return chunkls.Task
function M.run_motion(body)
  local is_awaited = is_scripted() or vim.fn.getchar(1) ~= 0
  return M.block(body, not is_awaited and PATIENCE_MS or nil)
end

--- Waits until no task is left.
---@param timeout_ms? integer
---@return boolean
function M.wait_for_all(timeout_ms)
  return wait(function()
    return unfinished == 0
  end, timeout_ms)
end

return M
