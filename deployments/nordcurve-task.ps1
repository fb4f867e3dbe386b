# Keeps `nordcurve serve` running under Windows' Task Scheduler. Untested on Windows.
# Set the paths, and run this in PowerShell as an administrator.
$program = 'C:\nordcurve\.venv\Scripts\nordcurve.exe'
$folder = 'C:\nordcurve\home'
$account = Get-Credential -Message 'The account that runs nordcurve'

New-Item -ItemType Directory -Force "$folder\logs" | Out-Null
# Task Scheduler keeps no output, so cmd appends it to a file.
$line = '/s /c ""{0}" serve --home "{1}" >> "{1}\logs\serve.log" 2>&1"' -f $program, $folder
$action = New-ScheduledTaskAction -Execute 'cmd.exe' -Argument $line -WorkingDirectory $folder
# The second trigger starts it again after any stop, and is ignored while it runs.
$triggers = @(
    New-ScheduledTaskTrigger -AtStartup
    New-ScheduledTaskTrigger -Once -At (Get-Date) -RepetitionInterval (New-TimeSpan -Minutes 5)
)
# Without a zero time limit, a task is ended after three days.
$settings = New-ScheduledTaskSettingsSet -MultipleInstances IgnoreNew -StartWhenAvailable `
    -ExecutionTimeLimit ([TimeSpan]::Zero) -AllowStartIfOnBatteries -DontStopIfGoingOnBatteries
Register-ScheduledTask -TaskName 'nordcurve' -Action $action -Trigger $triggers -Settings $settings `
    -User $account.UserName -Password $account.GetNetworkCredential().Password
