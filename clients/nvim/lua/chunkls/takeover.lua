--- Gets to large files before Neovim reads them. A `BufReadCmd` for all files would have to read
--- the small ones too, so each large file's buffer gets one of its own as soon as it has a name.
local api = vim.api
local uv = vim.uv or vim.loop

local M = {}

local group = api.nvim_create_augroup("chunkls.takeover", {})
--- Buffers whose files the user wants whole.
---@type table<integer, true>
local declined = {}

---@param name string
---@return integer? size
local function size_if_large(name)
  local config = require("chunkls.config")
  local stat = name ~= "" and config.get("takeover") ~= "never" and uv.fs_stat(name)
  if not stat or stat.type ~= "file" or stat.size < config.get("threshold") then
    return nil
  end
  for _, pattern in ipairs(config.get("exclude_patterns")) do
    local subject = pattern:find("/") and name or vim.fn.fnamemodify(name, ":t")
    if vim.regex(vim.fn.glob2regpat(pattern)):match_str(subject) then
      return nil
    end
  end
  return stat.size
end

---@param name string
---@return boolean
local function is_wanted(name)
  local config, size = require("chunkls.config"), size_if_large(name)
  local excluded = config.get("exclude_filetypes")
  if not size then
    return false
  elseif
    #excluded > 0 and vim.tbl_contains(excluded, require("chunkls.appearance").filetype(name))
  then
    return false
  elseif config.get("takeover") == "always" then
    return true
  end
  local question = ("%s has %s. Open it"):format(name, require("chunkls.message").size(size))
  return vim.fn.confirm(question, "in &Chunks\n&Whole", 1) ~= 2
end

---@param buf integer
---@return boolean
local function is_chunk_buffer(buf)
  return package.loaded["chunkls.view"] ~= nil and require("chunkls.view").all[buf] ~= nil
end

---@param buf integer
local function read(buf)
  if is_chunk_buffer(buf) or is_wanted(api.nvim_buf_get_name(buf)) then
    return require("chunkls.lifecycle").read(buf)
  end
  declined[buf] = true
  api.nvim_clear_autocmds({ group = group, buffer = buf })
  if package.loaded["chunkls.lifecycle"] then
    require("chunkls.lifecycle").release(buf)
  end
  vim.cmd("edit" .. vim.v.cmdarg)
  declined[buf] = nil
end

---@param buf integer
local function watch(buf)
  local name = api.nvim_buf_get_name(buf)
  local is_watched = #api.nvim_get_autocmds({ group = group, buffer = buf }) > 0
  if is_watched or declined[buf] or name:find("^%a[%w+.-]+://") then
    return
  end
  if is_chunk_buffer(buf) or size_if_large(name) then
    api.nvim_create_autocmd("BufReadCmd", {
      group = group,
      buffer = buf,
      nested = true,
      callback = function()
        read(buf)
      end,
    })
  end
end

--- Looks at the buffers that there are, such as those of Neovim's command line.
function M.watch_all()
  for _, buf in ipairs(api.nvim_list_bufs()) do
    watch(buf)
  end
end

function M.start()
  -- `BufUnload` comes before each `:edit` of a file that may have grown since it was last read.
  api.nvim_create_autocmd({ "BufNew", "BufFilePost", "BufUnload" }, {
    group = group,
    callback = function(event)
      watch(event.buf)
    end,
  })
  api.nvim_create_autocmd("BufReadCmd", {
    group = group,
    pattern = "chunkls://*",
    nested = true,
    callback = function(event)
      require("chunkls.lifecycle").read(event.buf)
    end,
  })
  M.watch_all()
end

return M
