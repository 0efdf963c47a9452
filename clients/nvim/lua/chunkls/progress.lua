--- Requests that may take long: they show their progress, and can be stopped.
local message = require("chunkls.message")
local task = require("chunkls.task")

local M = {}

--- Work that is over sooner shows no progress.
local QUIET_MS = 200

---@class chunkls.Job
---@field view chunkls.View
---@field server chunkls.Server
---@field title string
---@field token integer
---@field percentage integer
---@field is_shown? boolean

---@type table<chunkls.Job, true>
local jobs = {}

local key_listener = vim.api.nvim_create_namespace("chunkls.progress")

--- Listens for CTRL-C while there are jobs. A mapping would keep that key from ending a wait.
local function listen_for_interrupt()
  vim.on_key(next(jobs) and function(key)
    if key == "\3" and vim.api.nvim_get_mode().mode == "n" then
      M.cancel()
    end
  end or nil, key_listener)
end

---@param job chunkls.Job
---@return string
local function describe(job)
  return ("%s %d%%"):format(job.title, job.percentage)
end

--- The command line is left alone while the user types there.
---@param note string
local function draw(note)
  vim.cmd("redrawstatus!")
  if vim.fn.mode() == "n" then
    -- The first redraw would wipe the note, and the second shows it while Neovim waits.
    vim.cmd("redraw")
    message.echo(note)
    vim.cmd("redraw")
  end
end

---@param job chunkls.Job
local function show(job)
  if jobs[job] and job.is_shown then
    draw(describe(job) .. " (CTRL-C or :Chunk cancel stops it)")
  end
end

--- As `Server:request`, on the view's server.
---@param view chunkls.View
---@param title string
---@param method string
---@param params table
---@param on_part? fun(part: table)
---@return table
function M.request(view, title, method, params, on_part)
  local server = view.server
  local job = { view = view, server = server, title = title, percentage = 0 }
  job.token = server:new_token(function(report)
    job.percentage = report.percentage or job.percentage
    show(job)
  end)
  local part_token = on_part and server:new_token(on_part)
  jobs[job] = true
  listen_for_interrupt()
  vim.defer_fn(function()
    job.is_shown = true
    show(job)
  end, QUIET_MS)
  local tokens = { workDoneToken = job.token, partialResultToken = part_token }
  return task.finally(function()
    return server:request(method, vim.tbl_extend("error", params, tokens))
  end, function()
    jobs[job] = nil
    listen_for_interrupt()
    for _, token in pairs(tokens) do
      server:drop_token(token)
    end
    if job.is_shown then
      draw("")
    end
  end)
end

--- Stops the jobs of a view, or of all, and of those only the ones with this title.
---@param view? chunkls.View
---@param title? string
---@return boolean any
function M.cancel(view, title)
  local any = false
  for job in pairs(jobs) do
    if job.view == (view or job.view) and job.title == (title or job.title) then
      job.server:notify("window/workDoneProgress/cancel", { token = job.token })
      any = true
    end
  end
  return any
end

--- Such as `search 40%`.
---@param view chunkls.View
---@return string?
function M.of(view)
  for job in pairs(jobs) do
    if job.view == view and job.is_shown then
      return describe(job)
    end
  end
end

task.on_interrupt = M.cancel

return M
