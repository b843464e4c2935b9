Option Explicit
Option Private Module

' Binds a workbook's formulas to this add-in. Excel saves a call with the path of the add-in that made it,
' and a generated file has bare names that it may not have resolved.

Private Const LONGEST_ARRAY_FORMULA As Long = 255
Private Const ADDIN_FILE As String = "xlrisk_addin.xlam"

' Returns how many formulas could not be entered again. A workbook that needs nothing is not touched.
Public Function XlriskRebind(ByVal book As Workbook, ByVal always As Boolean) As Long
    Dim link As Variant
    Dim calculationBefore As Long
    Dim eventsBefore As Boolean

    For Each link In ForeignLinks(book)
        Relink book, link
    Next link
    If Not always And ForeignLinks(book).Count = 0 Then
        If Not ShowsUnknownName(book) Then Exit Function
    End If

    calculationBefore = Application.Calculation
    eventsBefore = Application.EnableEvents
    Application.Calculation = xlCalculationManual
    Application.EnableEvents = False
    XlriskRebind = 1
    On Error Resume Next
    XlriskRebind = EnterAllAgain(book)
    Application.EnableEvents = eventsBefore
    Application.Calculation = calculationBefore
End Function

' The formula without the path or prefix that Excel puts before a function of a missing add-in.
Public Function XlriskUnqualified(ByVal formula As String) As String
    Dim ending As String
    Dim first As Long
    Dim last As Long

    ending = ADDIN_FILE & "'!"
    last = InStr(1, formula, ending, vbTextCompare)
    Do While last > 0
        first = InStrRev(formula, "'", last)
        ' An apostrophe in the path is doubled.
        Do While first > 2
            If Mid$(formula, first - 1, 1) <> "'" Then Exit Do
            first = InStrRev(formula, "'", first - 2)
        Loop
        If first = 0 Then Exit Do
        formula = Left$(formula, first - 1) & Mid$(formula, last + Len(ending))
        last = InStr(1, formula, ending, vbTextCompare)
    Loop
    formula = Replace(formula, ADDIN_FILE & "!", "", 1, -1, vbTextCompare)
    XlriskUnqualified = Replace(formula, "_xludf.", "", 1, -1, vbTextCompare)
End Function

Private Function ForeignLinks(ByVal book As Workbook) As Collection
    Dim found As Collection
    Dim links As Variant
    Dim link As Variant
    Dim path As String

    Set found = New Collection
    links = book.LinkSources(xlExcelLinks)
    If IsArray(links) Then
        For Each link In links
            path = LCase$(link)
            If Right$("\" & Replace(path, "/", "\"), Len(ADDIN_FILE) + 1) = "\" & ADDIN_FILE Then
                If path <> LCase$(ThisWorkbook.FullName) And path <> LCase$(ThisWorkbook.Name) Then found.Add link
            End If
        Next link
    End If
    Set ForeignLinks = found
End Function

' If Excel refuses, the link stays, and the formulas are entered again instead.
Private Sub Relink(ByVal book As Workbook, ByVal link As String)
    On Error Resume Next
    book.ChangeLink link, ThisWorkbook.FullName, xlLinkTypeExcelLinks
End Sub

Private Function ShowsUnknownName(ByVal book As Workbook) As Boolean
    Dim sheet As Worksheet
    Dim failing As Range
    Dim cell As Range

    For Each sheet In book.Worksheets
        Set failing = FormulaCells(sheet, xlErrors)
        If Not failing Is Nothing Then
            For Each cell In failing.Cells
                If IsUnknownName(cell.Value2) Then ShowsUnknownName = (FirstCall(cell.Formula) <> "")
                If ShowsUnknownName Then Exit Function
            Next cell
        End If
    Next sheet
End Function

Private Function IsUnknownName(ByRef content As Variant) As Boolean
    If IsError(content) Then IsUnknownName = (CLng(content) = xlErrName)
End Function

Private Function EnterAllAgain(ByVal book As Workbook) As Long
    Dim definedName As Name
    Dim sheet As Worksheet
    Dim formulas As Range
    Dim cell As Range
    Dim refused As Long

    For Each definedName In book.Names
        If Not NameEntered(definedName) Then refused = refused + 1
    Next definedName
    For Each sheet In book.Worksheets
        Set formulas = FormulaCells(sheet, xlErrors + xlLogical + xlNumbers + xlTextValues)
        If Not formulas Is Nothing Then
            For Each cell In formulas.Cells
                If Not CellEntered(cell) Then refused = refused + 1
            Next cell
        End If
    Next sheet
    EnterAllAgain = refused
End Function

Private Function NameEntered(ByVal definedName As Name) As Boolean
    On Error GoTo refused
    If FirstCall(definedName.RefersTo) <> "" Then definedName.RefersTo = XlriskUnqualified(definedName.RefersTo)
    NameEntered = True
refused:
End Function

' Each kind of formula stays what it was. Older Excel has no Formula2, hence the Object.
Private Function CellEntered(ByVal cell As Object) As Boolean
    Dim called As String
    Dim formula As String

    On Error GoTo refused
    called = FirstCall(cell.Formula)
    If called <> "" Then
        formula = XlriskUnqualified(cell.Formula)
        If cell.HasArray And Not XlriskSpills(cell) Then
            If cell.CurrentArray.Cells(1, 1).Address = cell.Address Then EnterArray cell.CurrentArray, formula, called
        ElseIf HasFormula2(cell) Then
            cell.Formula2 = XlriskUnqualified(cell.Formula2)
        Else
            cell.Formula = formula
        End If
    End If
    CellEntered = True
refused:
End Function

' FormulaArray refuses a long formula, but Replace makes Excel read it again.
' On a lone cell Replace would act on the whole sheet.
Private Sub EnterArray(ByVal block As Range, ByVal formula As String, ByVal called As String)
    If Len(formula) > LONGEST_ARRAY_FORMULA And block.Count > 1 And formula = block.Cells(1, 1).Formula Then
        block.Replace called & "(", called & "(", xlPart
    Else
        block.FormulaArray = formula
    End If
End Sub

Private Function HasFormula2(ByVal cell As Object) As Boolean
    On Error Resume Next
    HasFormula2 = (Len(cell.Formula2) > 0)
End Function

' Nothing if there are none, which Excel reports as an error.
Private Function FormulaCells(ByVal sheet As Worksheet, ByVal kinds As Long) As Range
    On Error Resume Next
    Set FormulaCells = sheet.UsedRange.SpecialCells(xlCellTypeFormulas, kinds)
End Function

' The name of the first of our functions that the formula calls, or empty text.
Private Function FirstCall(ByVal formula As String) As String
    Static known As String
    Dim pieces As Variant
    Dim piece As String
    Dim position As Long
    Dim start As Long

    If known = "" Then known = " " & XlriskFunctionNames() & " "
    pieces = Split(UCase$(formula), "(")
    For position = 0 To UBound(pieces) - 1
        piece = pieces(position)
        start = Len(piece)
        Do While start > 0
            If Not (Mid$(piece, start, 1) Like "[A-Z0-9_]") Then Exit Do
            start = start - 1
        Loop
        piece = Mid$(piece, start + 1)
        If InStr(known, " " & piece & " ") > 0 Then
            FirstCall = piece
            Exit Function
        End If
    Next position
End Function
