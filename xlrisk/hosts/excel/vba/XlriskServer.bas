Option Explicit
Option Private Module

' The one connection to Python. A failure on either side comes back as marked text, never as a VBA error.

' Python takes a long time to fail to start, and a sheet holds hundreds of calls.
Private Const SECONDS_BEFORE_RESTART As Double = 30

Private server As Object
Private failure As String
Private noStartBefore As Date

Public Function XlriskAsk(ByVal moduleName As String, ByVal functionName As String, _
        ByRef values As Variant) As Variant
    Dim attempt As Long
    Dim answer As Variant

    ' The second attempt replaces a server that has died.
    For attempt = 1 To 2
        If Not Connected() Then Exit For
        If Answered(moduleName, functionName, values, answer) Then
            XlriskAsk = answer
            Exit Function
        End If
        Set server = Nothing
    Next attempt
    XlriskAsk = XlriskMarked(xlErrValue, failure)
End Function

Public Function XlriskIsConnected() As Boolean
    XlriskIsConnected = Not server Is Nothing
End Function

' Marked text stands for an error value: the mark, its four-digit number, a space and the reason.
Public Function XlriskMarked(ByVal errorNumber As Long, ByVal reason As String) As String
    XlriskMarked = Chr$(1) & CStr(errorNumber) & " " & reason
End Function

Public Function XlriskIsMarked(ByRef answer As Variant) As Boolean
    If IsArray(answer) Then Exit Function
    If VarType(answer) = vbString Then XlriskIsMarked = (Left$(answer, 1) = Chr$(1))
End Function

Public Function XlriskErrorOf(ByVal marked As String) As Variant
    XlriskErrorOf = CVErr(CLng(Mid$(marked, 2, 4)))
End Function

Public Function XlriskReasonOf(ByVal marked As String) As String
    XlriskReasonOf = Mid$(marked, 7)
End Function

Private Function Connected() As Boolean
    If server Is Nothing Then
        If Now < noStartBefore Then Exit Function
        On Error GoTo failed
        Set server = XLPy()
    End If
    Connected = True
    Exit Function
failed:
    failure = "Python did not start. Run ""xlrisk doctor"" in a terminal. " & Err.Description
    noStartBefore = Now + SECONDS_BEFORE_RESTART / 86400
End Function

Private Function Answered(ByVal moduleName As String, ByVal functionName As String, _
        ByRef values As Variant, ByRef answer As Variant) As Boolean
    On Error GoTo failed
    ' The brackets pass copies, which COM does not send back.
    answer = server.CallUDF((moduleName), (functionName), (values))
    Answered = True
    Exit Function
failed:
    failure = functionName & " failed in Python. Run ""xlrisk doctor"" in a terminal. " & Err.Description
End Function
