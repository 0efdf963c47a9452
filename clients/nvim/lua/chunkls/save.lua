--- Writes a view's file. All of it runs in a task.
local events = require("chunkls.events")
local location = require("chunkls.location")
local message = require("chunkls.message")
local task = require("chunkls.task")

local api = vim.api
local M = {}

--- How Neovim spells the way out that the server's message names.
local ADVICE = { CONFLICT = " (add ! to override)", EEXIST = " (add ! to override)" }

--- After a save under another name, the buffers of the file's views take that name.
---@param view chunkls.View
local function rename(view)
  if location.parse(api.nvim_buf_get_name(view.buf)).path ~= view.location.path then
    api.nvim_buf_set_name(view.buf, location.free_buffer_name(view.location))
  end
  view.name = api.nvim_buf_get_name(view.buf)
end

---@param view chunkls.View
---@param params { to: string?, stay: boolean?, force: boolean? }
function M.save(view, params)
  events.around("Write", view.buf, function()
    local siblings = view:siblings()
    for _, sibling in ipairs(siblings) do
      sibling:turn()
    end
    view:turn(function()
      local ok, result = task.try(function()
        return view:request("save", params, "write")
      end)
      if not ok then
        result.message = result.message and result.message .. (ADVICE[result.code] or "")
        error(result, 0)
      end
      -- The others hear of it too, but `:wq` does not wait for that.
      for _, sibling in ipairs(siblings) do
        if not sibling.closed then
          sibling:set_file(result.view.file)
          if params.to and not params.stay then
            rename(sibling)
          end
        end
      end
      view:show(result.view, 0)
      local path = vim.fn.fnamemodify(params.to or view.file.path, ":~:.")
      message.echo(('"%s" %s written'):format(path, message.size(view.file.size)))
    end)
  end)
end

--- `:write`, `:write {file}`, and `:saveas`, which has renamed the buffer by now.
---@param view chunkls.View
---@param name string
---@param force boolean
function M.write(view, name, force)
  local is_own_name = name == api.nvim_buf_get_name(view.buf)
  if is_own_name and name == view.name then
    return M.save(view, { force = force })
  end
  local target = location.parse(name)
  if target.host ~= view.location.host then
    task.fail(("Cannot write %s: it is on another machine. Use :Chunk saveas."):format(name))
  elseif target.path == view.location.path then
    return M.save(view, { force = force })
  end
  M.save(view, { to = target.path, stay = not is_own_name, force = force })
end

--- Writes each chunk to a file of its own.
---@param view chunkls.View
---@param directory string
function M.split(view, directory)
  events.around("Split", view.buf, function()
    view:turn()
    local result = view:request("split", { directory = directory }, "split")
    message.info(("%s written to %s"):format(message.count(result.files, "file"), directory))
  end)
end

return M
