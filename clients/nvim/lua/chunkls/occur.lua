--- The matching lines of a whole file, in a list. All of it runs in a task.
local List = require("chunkls.list")
local Server = require("chunkls.server")
local config = require("chunkls.config")
local events = require("chunkls.events")
local message = require("chunkls.message")
local progress = require("chunkls.progress")
local task = require("chunkls.task")
local text = require("chunkls.text")

local M = {}

---@class chunkls.Occur
---@field id integer
---@field server chunkls.Server
---@field list chunkls.List
---@field pattern string
---@field matched integer
---@field state "running"|"stopped"|"complete"
---@field is_catching_up? boolean
---@field changed_from? integer The first hit that changed since the list last caught up.

--- By the buffers of their lists.
---@type table<integer, chunkls.Occur>
local occurs = {}

--- For each view whose occur is running, those that wait for its end.
---@type table<chunkls.View, fun()[]>
local running = {}

---@param hit table The protocol's `Hit`.
---@return chunkls.Row
local function row_of(hit)
  return {
    label = ("%.0f%s"):format(hit.line, hit.context and "-" or ":"),
    text = hit.text .. (hit.clipped and " …" or ""),
    ranges = hit.ranges,
    dim = hit.context,
    target = not hit.outdated and { offset = hit.offset } or nil,
  }
end

--- A request on a result. With a `title` it shows progress and can be stopped.
---@param occur chunkls.Occur
---@param method string
---@param params table
---@param title? string
---@return table
function M.request(occur, method, params, title)
  local view = occur.list.view
  if occur.server.stopped or view.closed then
    local cause = view.closed and "its view was closed" or "the server was restarted"
    task.fail(("The rest of this result went when %s. Run :Chunk occur again."):format(cause))
  end
  params = vim.tbl_extend("error", params, { occur = occur.id })
  return title and progress.request(view, title, method, params)
    or occur.server:request(method, params)
end

---@param view chunkls.View
---@param summary table The protocol's `OccurSummary`.
---@param pattern string
---@return chunkls.Occur
local function open(view, summary, pattern)
  local occur = {
    id = summary.occur,
    server = view.server,
    pattern = text.from_wire(pattern),
    matched = summary.matchedLines,
    state = "running",
  }
  occur.list = List.open(view, {
    kind = "occur",
    fetch = function(from, limit)
      local page = M.request(occur, "occur/page", { from = from, limit = limit })
      occur.matched = page.matchedLines
      return vim.tbl_map(row_of, page.hits), page.total
    end,
    describe = function()
      local state = ({ running = " so far", stopped = ", stopped" })[occur.state] or ""
      return ("%s: %s%s"):format(occur.pattern, message.count(occur.matched, "line"), state)
    end,
    close = function()
      occurs[occur.list.buf] = nil
      if occur.state == "running" then
        progress.cancel(view, "occur")
      end
      occur.server:send("occur/close", { occur = occur.id })
    end,
  })
  occurs[occur.list.buf] = occur
  return occur
end

--- A cursor on the last hit stays on the last hit, as in a followed file.
---@param occur chunkls.Occur
local function catch_up(occur)
  local list = occur.list
  while occur.changed_from and occurs[list.buf] do
    local from, row = occur.changed_from, require("chunkls.buffer").cursor(list.buf)
    local is_at_end = row >= #list.rows and list.from + #list.rows >= from
    occur.changed_from = nil
    if from < list.from + list.page_size then
      list:load(list.from)
    end
    if is_at_end then
      list:select(list.total - 1)
    end
  end
end

--- Hits from number `from` on are new. One fetch runs at a time, however fast they come.
---@param occur chunkls.Occur
---@param from integer
local function note_change(occur, from)
  occur.changed_from = math.min(from, occur.changed_from or from)
  if occur.is_catching_up then
    return
  end
  occur.is_catching_up = true
  task.spawn(function()
    task.finally(function()
      catch_up(occur)
    end, function()
      occur.is_catching_up = nil
    end)
  end)
end

--- Takes in counts, and hits from number `from` on, which belong to the first page.
---@param occur chunkls.Occur
---@param news table
---@param from integer
local function receive(occur, news, from)
  local list = occur.list
  occur.matched = news.matchedLines
  if list.from == 0 and #news.hits > 0 and from <= #list.rows then
    local rows = vim.list_extend(vim.list_slice(list.rows, 1, from), vim.tbl_map(row_of, news.hits))
    list:draw(0, rows, news.total)
  end
  list:set_total(news.total)
  local shown = list.from + #list.rows
  if list.from > 0 and #list.rows < list.page_size and shown < news.total then
    note_change(occur, shown)
  end
end

---@param view chunkls.View
---@param params table Of `occur`.
local function scan(view, params)
  view:turn()
  local occur
  local function take(news, from)
    occur = occur or open(view, news, params.query.pattern)
    receive(occur, news, from)
  end
  params = vim.tbl_extend("error", params, { limit = config.get("page_size") })
  task.finally(function()
    local result = view:request("occur", params, "occur", function(part)
      take(part, part.from)
    end)
    take(result, 0)
    occur.state = result.complete and "complete" or "stopped"
    message.echo(occur.list.source.describe())
  end, function(ok)
    if occur and not ok then
      occur.state = "stopped"
    end
  end)
end

---@param view chunkls.View
local function await_scan(view)
  while running[view] do
    task.await(function(callback)
      table.insert(running[view], callback)
    end)
  end
end

--- Stops the view's running occur, and starts another.
---@param view chunkls.View
---@param params table Of `occur`.
function M.start(view, params)
  progress.cancel(view, "occur")
  await_scan(view)
  running[view] = {}
  task.finally(function()
    events.around("Occur", view.buf, function()
      scan(view, params)
    end)
  end, function()
    vim.tbl_map(vim.schedule, running[view])
    running[view] = nil
  end)
end

---@param view chunkls.View
---@param path string
function M.load(view, path)
  view:turn()
  local result =
    view:request("occur/load", { path = path, limit = config.get("page_size") }, "load")
  local occur = open(view, result, result.query.pattern)
  occur.state = result.complete and "complete" or "stopped"
  receive(occur, result, 0)
  if result.stale then
    message.warn("The file has changed since these hits were saved, so they may lead astray.")
  end
end

--- The result in the current buffer, or else the view's latest, once all its hits are found.
---@param view chunkls.View
---@return chunkls.Occur
function M.of(view)
  await_scan(view)
  local latest
  for buf, occur in pairs(occurs) do
    if occur.list.view == view and not (latest and latest.list.buf > buf) then
      latest = occur
    end
  end
  return occurs[vim.api.nvim_get_current_buf()]
    or latest
    or task.fail("There are no hits yet. Run :Chunk occur PATTERN first.")
end

Server.on("occur/changed", function(server, params)
  for _, occur in pairs(occurs) do
    if occur.server == server and occur.id == params.occur then
      occur.matched = params.matchedLines
      occur.list:set_total(params.total)
      note_change(occur, params.from)
    end
  end
end)

return M
