@echo off
rem Double-click this on Windows to start the app. It has not been tried on Windows.
setlocal
pushd "%~dp0"
if not exist run.py goto zipped

set "PYTHON=py -3"
%PYTHON% -c "import sys; sys.exit(sys.version_info < (3, 11))" >nul 2>nul && goto start
set "PYTHON=python"
%PYTHON% -c "import sys; sys.exit(sys.version_info < (3, 11))" >nul 2>nul && goto start

echo bayes-pva needs Python 3.11 or later, and none was found.
echo Install the 64-bit Python from https://www.python.org/downloads/windows/
echo and then double-click this file again.
pause
exit /b 1

:zipped
echo This file must stay in the bayes-pva folder. If that is a zip file, extract all of it first.
pause
exit /b 1

:start
%PYTHON% run.py app || pause
