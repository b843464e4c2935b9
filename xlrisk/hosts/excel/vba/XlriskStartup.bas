Option Explicit
Option Private Module

' What happens when the add-in loads, and when a workbook opens.

Private listener As XlriskEvents
Private described As Boolean
Private settlingIsDue As Boolean

' For the modules imported into another add-in, whose ThisWorkbook is not ours.
Public Sub Auto_Open()
    XlriskStart
End Sub

Public Sub XlriskStart()
    If Not listener Is Nothing Then Exit Sub
    Set listener = New XlriskEvents
    listener.Listen Application
    XlriskSettleSoon
End Sub

' Excel refuses much while it starts, or brings a workbook out of Protected View.
Public Sub XlriskSettleSoon()
    If settlingIsDue Then Exit Sub
    On Error GoTo refused
    Application.OnTime Now, XlriskMacro("XlriskSettle")
    settlingIsDue = True
refused:
End Sub

Public Sub XlriskSettle()
    Dim book As Workbook

    settlingIsDue = False
    XlriskDescribeOnce
    For Each book In Application.Workbooks
        XlriskBindQuietly book
    Next book
End Sub

Public Sub XlriskBindQuietly(ByVal book As Workbook)
    Dim wasSaved As Boolean

    On Error GoTo refused
    If book.IsAddin Then Exit Sub
    wasSaved = book.Saved
    If XlriskRebind(book, False) > 0 Then
        Application.StatusBar = "xlrisk could not bind every formula of " & book.Name & _
            ". Unprotect its sheets, then press Repair formulas on the xlrisk tab."
    End If
    ' Merely opening a workbook should not lead to a question about saving it.
    If wasSaved Then book.Saved = True
refused:
End Sub

' MacroOptions fails until a workbook is showing, so this is tried again whenever one is activated.
' Returns why Excel refused, for xlrisk doctor.
Public Function XlriskDescribeOnce() As String
    If described Then Exit Function
    On Error GoTo refused
    If Application.ActiveWorkbook Is Nothing Then Exit Function
    XlriskDescribeAll
    described = True
    ' Otherwise Excel would offer to save the add-in.
    If ThisWorkbook.IsAddin Then ThisWorkbook.Saved = True
    Exit Function
refused:
    XlriskDescribeOnce = Err.Description
End Function
